package main

import (
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
)

func TestHelpFitsAndShowsEverything(t *testing.T) {
	var check func(cmd *cobra.Command)
	check = func(cmd *cobra.Command) {
		help := helpText(cmd)
		for line := range strings.SplitSeq(help, "\n") {
			assert.LessOrEqual(t, utf8.RuneCountInString(line), 100, "%s: %s", cmd.CommandPath(), line)
		}
		assert.NotContains(t, help, "true|false")
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { assert.Regexp(t, `(?m)^  (-\w,|   ) --`+flag.Name+`\s`, help) })
		for _, child := range cmd.Commands() {
			if !child.Hidden {
				assert.Contains(t, help, "\n  "+child.Name()+" ")
				check(child)
			}
		}
	}
	check(newRootCommand(newApp(io.Discard, io.Discard)))
}
