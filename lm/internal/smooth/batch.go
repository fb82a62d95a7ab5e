package smooth

// BatchSize is enough lookups to overlap their waits for memory, and few enough
// that what they fetch stays in the nearest cache.
const BatchSize = 128

// A Column has a value for each event of a Batch.
type Column [BatchSize]int32

// Batch is some events to score together, and the scratch memory for that. The zero value is empty.
// Lookups spend most of their time waiting for memory, and those of a batch wait together.
// A result does not depend on the other events.
type Batch struct {
	// Len is the number of events, up to BatchSize.
	Len      int
	Outcomes Column
	// Features has a column for each feature of the Spec, and may have more.
	Features []Column
	// Probs is where scoring leaves each event's probability.
	Probs [BatchSize]float32

	lookup lookup
}
