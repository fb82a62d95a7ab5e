package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mitchellh/go-wordwrap"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const helpWidth, helpIndent = 100, 28

// A topic is a heading in the help, and the commands or flags that stand under it.
type topic struct {
	title string
	names []string
}

// Whatever is not listed comes under the topic that has no names.
func commandTopics() []topic {
	return []topic{
		{"Try it", []string{"demo"}},
		{"Score and parse text", []string{"ppl", "score", "parse", "filter"}},
		{"Rerank speech or translations", []string{"tune", "rerank"}},
		{"Make models", []string{"train", "ngram", "arpa", "grammar", "speechify", "data"}},
		{"Measure", []string{"eval", "bench"}},
		{"Other commands", nil},
	}
}

func flagTopics() []topic {
	return []topic{
		{"Flags", nil},
		{"Models", strings.Fields("model pretrained precision end context dev save-mixture mixture " +
			"grammar arpa pieces scorer scorer-timeout models lambda beam " +
			"max-words grammar-format start renormalize")},
		{"Input", strings.Fields("prose ids column by plain tokenized skip-bad encoding")},
		{"Comparing with references", strings.Fields("ref ref-format metric missing case chars tokenize noise unescape " +
			"ignore-punctuation optional-words as-is")},
		{"Running", strings.Fields("jobs shard memory force help version")},
	}
}

// A helpEntry is a command or a flag.
type helpEntry struct{ name, label, text string }

func helpText(cmd *cobra.Command) string {
	var commands, flags []helpEntry
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			commands = append(commands, helpEntry{child.Name(), child.Name(), child.Short})
		}
	}
	cmd.Flags().AddFlagSet(cmd.InheritedFlags())
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { flags = append(flags, flagEntry(flag)) })
	help := wordwrap.WrapString(cmp.Or(cmd.Long, cmd.Short), helpWidth) + "\n\nUsage:\n  "
	if cmd.HasSubCommands() && cmd.Args == nil {
		help += cmd.CommandPath() + " COMMAND\n"
	} else {
		help += cmd.UseLine() + "\n"
	}
	if cmd.Example != "" {
		help += "\nExamples:\n" + cmd.Example + "\n"
	}
	topics := []topic{{"Commands", nil}}
	if !cmd.HasParent() {
		topics = commandTopics()
	}
	return help + layOut(topics, commands) + layOut(flagTopics(), flags)
}

func flagEntry(flag *pflag.Flag) helpEntry {
	value, text := pflag.UnquoteUsage(flag)
	label := "    --" + flag.Name
	if flag.Shorthand != "" {
		label = "-" + flag.Shorthand + ", --" + flag.Name
	}
	switch kind := flag.Value.Type(); {
	case kind == "bool":
	case value == "int" || value == "float" || value == "uint":
		label += " N"
	default:
		label += " " + value
	}
	if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, flag.DefValue) && len(flag.DefValue) < helpWidth/2 {
		text += " (default: " + flag.DefValue + ")"
	}
	return helpEntry{flag.Name, label, text}
}

func layOut(topics []topic, entries []helpEntry) (text string) {
	for _, t := range topics {
		heading := "\n" + t.title + ":\n"
		for _, e := range entries {
			lists := func(t topic) bool { return slices.Contains(t.names, e.name) }
			if !lists(t) && (t.names != nil || slices.ContainsFunc(topics, lists)) {
				continue
			}
			newLine := "\n" + strings.Repeat(" ", helpIndent)
			label := fmt.Sprintf("  %-*s  ", helpIndent-4, e.label)
			if len(label) > helpIndent {
				label = "  " + e.label + newLine
			}
			text += heading + label + strings.ReplaceAll(wordwrap.WrapString(e.text, helpWidth-helpIndent), "\n", newLine) + "\n"
			heading = ""
		}
	}
	return text
}
