package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/internal/suggest"
	"github.com/chartlm/chartlm/lm"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   *string
	allowed []string
}

// addChoice adds such a flag, with completion. Its default is what value holds.
func addChoice(cmd *cobra.Command, value *string, name, usage string, allowed ...string) {
	cmd.Flags().Var(choice{value, allowed}, name, usage)
	complete(cmd, name, allowed...)
}

func complete(cmd *cobra.Command, flag string, words ...string) {
	// Registering fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("it must be one of %s%s", strings.Join(c.allowed, ", "), suggest.Hint(value, c.allowed))
	}
	*c.value = value
	return nil
}

// modelList is the --models flag.
type modelList []lm.Name

func addModelList(cmd *cobra.Command, names *[]lm.Name, usage string, offered []lm.Name) {
	cmd.Flags().Var((*modelList)(names), "models", usage)
	complete(cmd, "models", strings.Split(joinModels(offered), ",")...)
}

// joinModels lists models as --models takes them.
func joinModels(names []lm.Name) string { return strings.ReplaceAll(listNames(names), " ", "") }

func (l *modelList) String() string { return listNames(*l) }
func (l *modelList) Type() string   { return "LIST" }

func (l *modelList) Set(value string) error {
	names, err := lm.ParseNames(value)
	*l = append(*l, names...)
	return err
}

func listNames[S ~string](names []S) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = string(name)
	}
	return strings.Join(words, ", ")
}

// oneFile is a flag that names one file. Keeping the last of two would hide a mistake.
type oneFile string

func (f *oneFile) String() string { return string(*f) }
func (f *oneFile) Type() string   { return "FILE" }

func (f *oneFile) Set(path string) error {
	if *f != "" {
		return errors.New("it takes one file, and was given twice")
	}
	if path == "" {
		return errors.New("it needs a file name, and this is empty")
	}
	*f = oneFile(path)
	return nil
}

// oneString is oneFile for what is no file.
type oneString string

func (s *oneString) String() string { return string(*s) }
func (s *oneString) Type() string   { return "string" }

func (s *oneString) Set(value string) error {
	if *s != "" || value == "" {
		return errors.New("give it once, and not empty")
	}
	*s = oneString(value)
	return nil
}

// optionalFloat is a flag whose value stays nil unless it is given.
type optionalFloat struct{ value **float64 }

func (optionalFloat) Type() string { return "float64" }

func (f optionalFloat) String() string {
	if *f.value == nil {
		return "0"
	}
	return strconv.FormatFloat(**f.value, 'g', -1, 64)
}

func (f optionalFloat) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	*f.value = &number
	return err
}
