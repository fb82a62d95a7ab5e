package records

// Arrow keeps its own schema in a Parquet file, for what Parquet cannot say: time zones, durations, categories.
// Readers drop it, or the added columns, unless it has every column. It is a flatbuffer, whose offsets all
// point forward, so a new root can go before the old bytes and share their tables.

import (
	"encoding/base64"
	"encoding/binary"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

const arrowKey = "ARROW:schema"

// The slots and constants of Arrow's Message.fbs and Schema.fbs.
const (
	messageVersion, messageHeaderType, messageHeader                  = 0, 1, 2
	schemaFields, schemaMetadata                                      = 1, 2
	fieldName, fieldNullable, fieldTypeType, fieldType, fieldChildren = 0, 1, 2, 3, 5
	headerIsSchema, typeIsFloat, precisionIsDouble                    = 1, 3, 2
	// continuation and a length come before a message.
	continuation, framingBytes = 0xffffffff, 8
)

// extendArrowSchema adds nullable float64 fields to a schema in base64. It reports whether it could read the schema.
func extendArrowSchema(encoded string, names []string) (extended string, ok bool) {
	defer func() { ok = recover() == nil && ok }() // the library checks no offset
	framed, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || binary.LittleEndian.Uint32(framed) != continuation {
		return "", false
	}
	old := framed[framingBytes:]
	b := flatbuffers.NewBuilder(2 * len(old))
	b.Prep(8, len(old))
	for _, c := range slices.Backward(old) {
		b.PlaceByte(c)
	}
	oldStart := b.Offset() // a builder counts from the end
	slot := func(n int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*n) }
	message := flatbuffers.Table{Bytes: old, Pos: flatbuffers.GetUOffsetT(old)}
	var schema flatbuffers.Table
	message.Union(&schema, flatbuffers.UOffsetT(message.Offset(slot(messageHeader))))

	var fields []flatbuffers.UOffsetT
	vector := flatbuffers.UOffsetT(schema.Offset(slot(schemaFields)))
	for i := range flatbuffers.UOffsetT(schema.VectorLen(vector)) {
		fields = append(fields, oldStart-schema.Indirect(schema.Vector(vector)+4*i))
	}
	for _, name := range names {
		fields = append(fields, addDouble(b, name))
	}
	list := b.CreateVectorOfTables(fields)
	b.StartObject(schemaMetadata + 1)
	b.PrependUOffsetTSlot(schemaFields, list, 0)
	if at := flatbuffers.UOffsetT(schema.Offset(slot(schemaMetadata))); at != 0 {
		b.PrependUOffsetTSlot(schemaMetadata, oldStart-schema.Indirect(schema.Pos+at), 0)
	}
	header := b.EndObject()
	b.StartObject(messageHeader + 1)
	b.PrependInt16Slot(messageVersion, message.GetInt16Slot(slot(messageVersion), 0), 0)
	b.PrependByteSlot(messageHeaderType, headerIsSchema, 0)
	b.PrependUOffsetTSlot(messageHeader, header, 0)
	b.Finish(b.EndObject())

	framed = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, continuation), uint32(b.Offset()))
	return base64.StdEncoding.EncodeToString(append(framed, b.FinishedBytes()...)), true
}

func addDouble(b *flatbuffers.Builder, name string) flatbuffers.UOffsetT {
	text, children := b.CreateString(name), b.CreateVectorOfTables(nil)
	b.StartObject(1)
	b.PrependInt16Slot(0, precisionIsDouble, 0)
	double := b.EndObject()
	b.StartObject(fieldChildren + 1)
	b.PrependUOffsetTSlot(fieldName, text, 0)
	b.PrependBoolSlot(fieldNullable, true, false)
	b.PrependByteSlot(fieldTypeType, typeIsFloat, 0)
	b.PrependUOffsetTSlot(fieldType, double, 0)
	b.PrependUOffsetTSlot(fieldChildren, children, 0)
	return b.EndObject()
}
