package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The files in testdata/contract list what scripts may rely on, a fact a line. Every
// listed fact must still hold. New facts pass, and -update adds them; it removes none.
var updateContract = flag.Bool("update", false, "add new flags and JSON fields to testdata/contract")

const contractFolder = "testdata/contract"

func checkContract(t *testing.T, name string, facts []string) {
	path := filepath.Join(contractFolder, name)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	if *updateContract {
		promised = slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, facts))))
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(promised, "\n")+"\n"), 0o600))
	}
	require.NotEmpty(t, promised)
	lost := slices.DeleteFunc(promised, func(fact string) bool { return slices.Contains(facts, fact) })
	assert.Empty(t, lost, "%s promises these, but they are gone or have another type or default", path)
}

func TestContractOfFlags(t *testing.T) {
	checkContract(t, "flags.txt", commandFacts(newRootCommand(newApp(io.Discard, io.Discard))))
}

func commandFacts(cmd *cobra.Command) []string {
	facts := []string{cmd.CommandPath()}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		name := cmd.CommandPath() + " --" + f.Name
		if f.Shorthand != "" {
			facts = append(facts, name+" is -"+f.Shorthand)
		}
		// A choice has a fact for each of its words, so that it may gain more.
		for kind := range strings.SplitSeq(f.Value.Type(), "|") {
			facts = append(facts, fmt.Sprintf("%s takes %s, default %q", name, kind, f.DefValue))
		}
	})
	for _, child := range cmd.Commands() {
		if !child.Hidden {
			facts = append(facts, commandFacts(child)...)
		}
	}
	return facts
}

// The comment of commands.txtar has a line "NAME: ARGUMENTS" for each output in JSON. Its files are their inputs.
func TestContractOfJSON(t *testing.T) {
	archive, err := txtar.ParseFile(filepath.Join(contractFolder, "commands.txtar"))
	require.NoError(t, err)
	paths := map[string]string{"MODEL": filepath.Join(releasedFolder, "format1-open", "model.clm")}
	folder := t.TempDir()
	paths["OUTPUT"] = filepath.Join(folder, "output.json")
	paths["PRETRAINED"] = uniformModel(t)
	t.Setenv("CHARTLM_CACHE", t.TempDir())
	for _, file := range archive.Files {
		paths[file.Name] = filepath.Join(folder, file.Name)
		require.NoError(t, os.WriteFile(paths[file.Name], file.Data, 0o600))
	}
	var facts []string
	for line := range strings.Lines(string(archive.Comment)) {
		name, command, isCommand := strings.Cut(line, ": ")
		if !isCommand || strings.HasPrefix(line, "#") {
			continue
		}
		for decoder := json.NewDecoder(strings.NewReader(jsonOutput(t, command, paths))); decoder.More(); {
			var value any
			require.NoError(t, decoder.Decode(&value), line)
			facts = append(facts, jsonFacts(name+": ", value)...)
		}
	}
	checkContract(t, "json.txt", facts)
}

// jsonOutput runs a command, with paths in place of their names, and returns its OUTPUT file or else its standard output.
func jsonOutput(t *testing.T, command string, paths map[string]string) string {
	args := strings.Fields(command)
	for i, arg := range args {
		if path, ok := paths[arg]; ok {
			args[i] = path
		}
	}
	output := outputOf(t, "chartlm", args)
	if !slices.Contains(args, paths["OUTPUT"]) {
		return output
	}
	written, err := os.ReadFile(paths["OUTPUT"])
	require.NoError(t, err)
	return string(written)
}

// jsonFacts gives the path and type of each value, as in ".tokens[].word is a string".
func jsonFacts(path string, value any) (facts []string) {
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			// The vector paths are named after the processor's.
			if !strings.HasSuffix(path, "_multiply_adds_per_second") || key == "go" {
				facts = append(facts, jsonFacts(path+"."+key, value[key])...)
			}
		}
	case []any:
		facts = append(facts, path+" is a list")
		for _, element := range value {
			facts = append(facts, jsonFacts(path+"[]", element)...)
		}
	case nil:
		facts = append(facts, path+" may be null")
	case float64:
		facts = append(facts, path+" is a number")
	default:
		facts = append(facts, fmt.Sprintf("%s is a %T", path, value))
	}
	return facts
}
