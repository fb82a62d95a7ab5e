package main

import "github.com/chartlm/chartlm/internal/hugepage"

// These stand in until their callers have moved to checkRoom and hugepage.PrepareHeap.

type crashNotes struct{}

func (crashNotes) whileLoading([]string) func() { return func() {} }
func collectOften()                             {}
func prepareForModel()                          { hugepage.PrepareHeap() }
func isLarge(path string) bool                  { return path != "" }
func prepareForGrammar() func()                 { hugepage.PrepareHeap(); return func() {} }
