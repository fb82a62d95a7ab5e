package main

import "github.com/spf13/cobra"

func newConvertCommand(app *app) *cobra.Command {
	var (
		in  grammarInput
		out grammarOutput
		cnf bool
	)
	cmd := &cobra.Command{
		Use:   "convert GRAMMAR... -o GRAMMAR",
		Short: "Write a grammar or an HMM in another format, or in Chomsky normal form",
		Long: `Write a grammar in another format. Every sentence keeps its probability; a format
that would change one is refused. An HMM file is written as its PCFG.`,
		Example: `  chartlm grammar convert S1.gr Vocab.gr -o english.pcfg
  chartlm grammar convert english.pcfg --cnf -o english.lt
  chartlm grammar convert tagger.hmm -o -`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := out.prepare(app, args); err != nil {
				return err
			}
			g, err := in.read(cmd.Context(), app, args)
			if err != nil {
				return err
			}
			if cnf {
				g, err = g.CNF(cmd.Context())
				if err != nil {
					return inGrammar(args, err)
				}
			}
			return out.write(app, g)
		},
	}
	in.register(cmd)
	out.register(cmd)
	cmd.Flags().BoolVar(&cnf, "cnf", false, "convert to Chomsky normal form")
	return cmd
}
