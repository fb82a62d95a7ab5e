package grammar

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// isNumber accepts decimal numbers only, so that INF and NaN stay symbols.
func isNumber(text string) bool {
	if !isDecimalText(text) {
		return false
	}
	value, err := strconv.ParseFloat(text, 64)
	return err == nil || value != 0 // out of range is still a number
}

// isDecimalText reports whether text has only the characters of a decimal number.
func isDecimalText(text string) bool {
	for _, c := range []byte(text) {
		if (c < '0' || c > '9') && c != '.' && c != 'e' && c != 'E' && c != '+' && c != '-' {
			return false
		}
	}
	return true
}

// isNumberWithComma accepts a spreadsheet's 0,25 and 1,000, in which the comma could mean either thing.
func isNumberWithComma(text string) bool {
	return strings.Contains(text, ",") && isNumber(strings.ReplaceAll(text, ",", ""))
}

func parseDecimal(text string) (float64, error) {
	weight, err := strconv.ParseFloat(text, 64)
	switch isDecimal := isDecimalText(text); {
	case isDecimal && err == nil && weight > 0:
		return weight, nil
	case isNumberWithComma(text):
		return 0, fmt.Errorf("the weight %.40q is not a number; write it with no comma, like 0.25 or 1000", text)
	case !isDecimal || err != nil && weight == 0:
		return 0, fmt.Errorf("the weight %.40q is not a number; write it like 0.25, 3 or 1e-5", text)
	}
	mantissa, _, _ := strings.Cut(strings.ToLower(text), "e")
	switch {
	case weight < 0:
		return 0, fmt.Errorf("the weight %.40s is negative; give probabilities or counts, not their logs", text)
	case err != nil || weight == 0 && strings.ContainsAny(mantissa, "123456789"):
		return 0, fmt.Errorf("the weight %.40s is out of range; keep weights between 1e-300 and 1e300", text)
	}
	return max(weight, 0), nil // not −0
}

func cutFraction(text string) (numerator, denominator string, found bool) {
	if percent, found := strings.CutSuffix(text, "%"); found {
		return percent, "100", true
	}
	return strings.Cut(text, "/")
}

// isWeight reports whether text is a number, a fraction or a percentage.
func isWeight(text string) bool {
	numerator, denominator, isFraction := cutFraction(text)
	return isNumber(numerator) && (!isFraction || isNumber(denominator))
}

// parseWeight reads a number such as 0.25, 1/4 or 25%.
func parseWeight(text string) (float64, error) {
	top, bottom, isFraction := cutFraction(text)
	if !isFraction {
		return parseDecimal(text)
	}
	numerator, topErr := parseDecimal(strings.TrimSpace(top))
	denominator, bottomErr := parseDecimal(strings.TrimSpace(bottom))
	weight := numerator / denominator
	if topErr != nil || bottomErr != nil || math.IsNaN(weight) || math.IsInf(weight, 0) || weight == 0 && numerator != 0 {
		return 0, fmt.Errorf("the weight %.40q is not a number; write a fraction like 1/3", text)
	}
	return weight, nil
}
