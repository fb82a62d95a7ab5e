package main

import (
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/download"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/internal/httpretry"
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
			mirror := download.Mirror{Source: source, Folder: args[0], Force: app.force}
			// The timeout allows the largest article a few kilobytes a second.
			mirror.Client = httpretry.NewClient(2*time.Minute, func(message string) { app.notef("%s", message) })
			fetched := 0
			for i, article := range articles {
				bar.Update(i, len(articles))
				if isNew, err := mirror.Fetch(cmd.Context(), article); err != nil {
					return err
				} else if isNew {
					fetched++
				}
			}
			bar.Stop()
			folders := filepath.Join(args[0], "{train,dev,test}")
			app.notef("%s are in %s, %d of them new", report.Plural(len(articles), "article"), folders, fetched)
			return app.print(treebank.Credit)
		},
	}
	cmd.Flags().StringVar(&source, "from", treebank.Source, "`URL` of the folder that holds the trees, for a mirror")
	return cmd
}
