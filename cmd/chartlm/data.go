package main

import (
	"net/http"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/download"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
)

func newDataCommand(app *app) *cobra.Command {
	var commands []*cobra.Command
	for _, treebank := range download.Treebanks() {
		commands = append(commands, newDownloadCommand(app, treebank))
	}
	return newGroup("data", "Download a public treebank", commands[0].Example, commands...)
}

func newDownloadCommand(app *app, treebank download.Treebank) *cobra.Command {
	var source string
	cmd := &cobra.Command{
		Use:   treebank.Name + " DIR",
		Short: "Download the " + treebank.Title + " treebank, split into train, dev and test",
		Long: "Download " + treebank.Contents + ` from a pinned commit and check
each one's SHA-256. Run it again to resume: files that are right are kept.`,
		Example: "  chartlm data " + treebank.Name + " " + treebank.Name,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			bar := progress.Start(app.stderr, "articles")
			defer bar.Stop()
			articles := treebank.Articles()
			observer := download.Observer{Progress: bar.Update, Waiting: func(message string) { app.notef("%s", message) }}
			fetched, err := download.Download(cmd.Context(), http.DefaultClient, source, args[0], articles, observer)
			bar.Stop()
			if err != nil {
				return err
			}
			folders := filepath.Join(args[0], "{train,dev,test}")
			app.notef("%s are in %s, %d of them new", report.Plural(len(articles), "article"), folders, fetched)
			return app.print(treebank.Credit)
		},
	}
	cmd.Flags().StringVar(&source, "from", treebank.Source, "`URL` of the folder that holds the trees, for a mirror")
	return cmd
}
