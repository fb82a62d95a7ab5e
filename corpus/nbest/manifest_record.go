package nbest

import (
	"encoding/json"

	"github.com/chartlm/chartlm/internal/table"
)

// A manifestRecord goes once nemo.go calls recordID and fieldText.
type manifestRecord map[string]json.RawMessage

func (m manifestRecord) value(name string) (string, bool) {
	text, found := table.Value{Raw: m[name]}.Text()
	return oneLine(text), found
}

func (m manifestRecord) id() string {
	var record table.Record
	for name := range m {
		if text, found := m.value(name); found {
			record.Names, record.Cells = append(record.Names, name), append(record.Cells, text)
		}
	}
	return recordID(record)
}
