package records

// The library loses some logical types when it writes a schema that it has read. So it is given only the physical
// types, and the footer then gets the input's own schema.
// Bounds on values follow logical types, so only the added columns have them.

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// groupBytes of values make a row group, which the writer holds until it is complete.
const groupBytes = 8 << 20

// ordered is a group whose fields keep their order, where a parquet.Group sorts them.
type ordered struct {
	parquet.Group
	fields []parquet.Field
}

func (o ordered) Fields() []parquet.Field { return o.fields }

func named(name string, node parquet.Node) parquet.Field {
	return parquet.Group{name: node}.Fields()[0]
}

// physicalFields returns the fields of the group that starts elements, and the elements after it.
func physicalFields(elements []format.SchemaElement) (fields []parquet.Field, rest []format.SchemaElement) {
	rest = elements[1:]
	for range elements[0].NumChildren.V {
		element := rest[0]
		var node parquet.Node
		if element.NumChildren.V > 0 || !element.Type.Valid {
			var group ordered
			group.fields, rest = physicalFields(rest)
			node = group
		} else {
			node, rest = parquet.Encoded(parquet.Leaf(physicalType(element)), &parquet.Plain), rest[1:]
		}
		switch element.RepetitionType.V {
		case format.Optional:
			node = parquet.Optional(node)
		case format.Repeated:
			node = parquet.Repeated(node)
		}
		fields = append(fields, named(element.Name, node))
	}
	return fields, rest
}

func physicalType(element format.SchemaElement) parquet.Type {
	if element.Type.V == format.FixedLenByteArray {
		return parquet.FixedLenByteArrayType(int(element.TypeLength.V))
	}
	return map[format.Type]parquet.Type{
		format.Boolean: parquet.BooleanType, format.Int32: parquet.Int32Type, format.Int64: parquet.Int64Type,
		format.Int96: parquet.Int96Type, format.Float: parquet.FloatType, format.Double: parquet.DoubleType,
		format.ByteArray: parquet.ByteArrayType,
	}[element.Type.V]
}

func (r *rows) NewWriter(out io.Writer) (_ Writer, err error) {
	defer catch(r.name, &err)
	w := &rowWriter{out: out, last: r.name, schema: r.file.Metadata().Schema, columns: len(r.file.Schema().Columns())}
	options := []parquet.WriterOption{parquet.WriteBufferSize(0), parquet.DataPageStatistics(false)}
	if codec := r.text.Node.Compression(); codec != nil {
		options = append(options, parquet.Compression(codec))
	}
	for _, path := range r.file.Schema().Columns() {
		options = append(options, parquet.SkipPageBounds(path...))
	}
	for _, pair := range r.file.Metadata().KeyValueMetadata {
		switch pair.Key {
		case arrowKey:
			if extended, ok := extendArrowSchema(pair.Value, r.opts.Added); ok {
				options = append(options, parquet.KeyValueMetadata(pair.Key, extended))
			}
		case "org.apache.spark.sql.parquet.row.metadata", "parquet.avro.schema": // would hide the added columns
		default:
			options = append(options, parquet.KeyValueMetadata(pair.Key, pair.Value))
		}
	}
	var root ordered
	root.fields, _ = physicalFields(w.schema)
	for _, name := range r.opts.Added {
		root.fields = append(root.fields, named(name, parquet.Optional(parquet.Leaf(parquet.DoubleType))))
	}
	w.rows = parquet.NewGenericWriter[any](&w.target, append(options, parquet.NewSchema(w.schema[0].Name, root))...)
	w.target.Writer = out
	return w, nil
}

type rowWriter struct {
	out     io.Writer
	target  struct{ io.Writer } // out, until the footer
	rows    *parquet.GenericWriter[any]
	schema  []format.SchemaElement // the input's
	columns int                    // of the input
	row     [1]parquet.Row
	held    int    // bytes of values in the row group
	last    string // the file of the last row
}

func (w *rowWriter) Write(record Record, added []float64) (err error) {
	w.last = record.file
	defer catch(w.last, &err)
	row := append(w.row[0][:0], record.row...)
	for i, number := range added {
		if math.IsNaN(number) {
			row = append(row, parquet.NullValue().Level(0, 0, w.columns+i))
		} else {
			row = append(row, parquet.DoubleValue(number).Level(0, 1, w.columns+i))
		}
	}
	for _, value := range row {
		if w.held += 8; value.Kind() == parquet.ByteArray || value.Kind() == parquet.FixedLenByteArray {
			w.held += len(value.ByteArray())
		}
	}
	w.row[0] = row
	if _, err := w.rows.WriteRows(w.row[:]); err != nil || w.held < groupBytes {
		return err
	}
	w.held = 0
	return w.rows.Flush()
}

func (w *rowWriter) Close() (err error) {
	defer catch(w.last, &err)
	if err := w.rows.Flush(); err != nil {
		return err
	}
	var tail bytes.Buffer
	w.target.Writer = &tail
	if err := w.rows.Close(); err != nil {
		return err
	}
	end := tail.Len() - 4 - len(parquetMagic)
	start := end - int(binary.LittleEndian.Uint32(tail.Bytes()[end:]))
	footer, err := w.mend(tail.Bytes()[start:end])
	if err != nil {
		return err
	}
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))
	_, err = w.out.Write(slices.Concat(tail.Bytes()[:start], footer, length, []byte(parquetMagic)))
	return err
}

// mend puts the input's schema in a footer.
func (w *rowWriter) mend(footer []byte) ([]byte, error) {
	var file format.FileMetaData
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), footer, &file); err != nil {
		return nil, err
	}
	copy(file.Schema[1:], w.schema[1:])
	for _, group := range file.RowGroups {
		for i := range w.columns {
			group.Columns[i].ColumnIndexOffset, group.Columns[i].ColumnIndexLength = 0, 0
		}
	}
	return thrift.Marshal(new(thrift.CompactProtocol), &file)
}
