package modelfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"slices"
	"testing"
	"unsafe"

	"github.com/cespare/xxhash/v2"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/internal/wire"
)

func smallSections() []Section {
	return []Section{{"one", 1, bytes.Repeat([]byte("ab"), 500), nil}, {"none", 1, nil, nil}}
}

func largeSections() []Section {
	return []Section{{"small", 3, []byte("abc"), nil}, {"large", 2, bytes.Repeat([]byte("1234567"), smallFile/6), nil}}
}

func current(t *testing.T, sections []Section) []byte {
	var file bytes.Buffer
	require.NoError(t, Write(&file, sections))
	return file.Bytes()
}

func format1(t *testing.T, sections []Section) []byte {
	encoder, err := zstd.NewWriter(nil)
	require.NoError(t, err)
	out := binary.LittleEndian.AppendUint32([]byte(textio.ModelMagic), 1)
	out = binary.LittleEndian.AppendUint32(out, uint32(len(sections)))
	for _, section := range sections {
		frame := encoder.EncodeAll(section.Data, nil)
		out = binary.LittleEndian.AppendUint32(out, uint32(len(section.Name)))
		out = append(out, section.Name...)
		out = binary.LittleEndian.AppendUint64(out, uint64(len(section.Data)))
		out = binary.LittleEndian.AppendUint64(out, uint64(len(frame)))
		out = append(out, frame...)
	}
	return binary.LittleEndian.AppendUint64(out, xxhash.Sum64(out))
}

func reseal(data []byte) []byte {
	body := slices.Clone(data[:len(data)-checksumSize])
	return binary.LittleEndian.AppendUint64(body, xxhash.Sum64(body))
}

func TestSectionsReadBack(t *testing.T) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write(current(t, largeSections()))
	require.NoError(t, errors.Join(err, packer.Close()))
	for name, c := range map[string]struct {
		data     []byte
		sections []Section
		mapped   bool
	}{
		"format 1":   {format1(t, smallSections()), smallSections(), false},
		"small":      {current(t, smallSections()), smallSections(), false},
		"large":      {current(t, largeSections()), largeSections(), true},
		"compressed": {packed.Bytes(), largeSections(), false},
	} {
		file, err := Open(testenv.File(t, "model.clm", string(c.data)))
		require.NoError(t, err, name)
		assert.Equal(t, c.mapped, file.mapping != nil, name)
		for _, want := range c.sections {
			entry, ok := file.Find(want.Name)
			require.True(t, ok, name)
			data, err := entry.Data()
			require.NoError(t, err, name)
			assert.True(t, bytes.Equal(want.Data, data), name)
			assert.Equal(t, want.Version, entry.Version, name)
			if len(data) > smallFile {
				assert.Zero(t, uintptr(unsafe.Pointer(&data[0]))%wire.Alignment, name)
			}
		}
		require.NoError(t, file.Close())
	}
}

// Earlier releases rely on this to say "upgrade" and not "damaged".
func TestLastFieldIsTheChecksumOfTheWholeFile(t *testing.T) {
	data := current(t, largeSections())
	assert.True(t, bytes.Equal(reseal(data), data))
}

func readAll(data []byte) error {
	file, err := Parse(data)
	if err != nil {
		return err
	}
	for _, entry := range file.Entries {
		if _, err := entry.Data(); err != nil {
			return Damaged(err)
		}
	}
	return nil
}

func TestEveryFlippedOrMissingByteIsDetected(t *testing.T) {
	for _, data := range [][]byte{format1(t, smallSections()), current(t, smallSections())} {
		for i := range data {
			flipped := slices.Clone(data)
			flipped[i] ^= 0x10
			for _, damaged := range [][]byte{flipped, slices.Delete(slices.Clone(data), i, i+1), data[:i]} {
				_, err := Parse(damaged)
				require.ErrorContains(t, err, "damaged", "byte %d", i)
			}
		}
	}
}

// A large file is not checked whole, so each of its parts must be covered in another way.
func TestDamageToALargeFileIsDetected(t *testing.T) {
	data := current(t, largeSections())
	for i := 0; i < len(data); i++ {
		if i > 200 && i < len(data)-300 {
			i = min(i+blockSize/2, len(data)-300)
		}
		data[i] ^= 0x10
		require.ErrorContains(t, readAll(data), "damaged", "byte %d", i)
		data[i] ^= 0x10
		require.ErrorContains(t, readAll(data[:i]), "damaged", "cut at %d", i)
	}
	require.ErrorContains(t, readAll(slices.Delete(slices.Clone(data), 64, 128)), "damaged")
	require.NoError(t, readAll(data))
}

func TestOneSectionOfALargeFileIsReadAlone(t *testing.T) {
	data := current(t, largeSections())
	data[len(data)/2]++
	file, err := Parse(data)
	require.NoError(t, err)
	_, err = file.Entries[0].Data()
	require.NoError(t, err)
	_, err = file.Entries[1].Data()
	require.ErrorContains(t, err, "checksum")
}

func TestNewerFormatAsksForAnUpgrade(t *testing.T) {
	data := current(t, smallSections())
	data[len(textio.ModelMagic)] = Version + 1
	_, err := Parse(reseal(data))
	require.ErrorContains(t, err, "upgrade chartlm")
}

func TestClaimedSizeIsCheckedBeforeAllocating(t *testing.T) {
	for size, message := range map[uint64]string{1 << 50: "claim to hold", 1001: "claims 1001"} {
		data := format1(t, smallSections())
		binary.LittleEndian.PutUint64(data[bytes.Index(data, []byte("one"))+3:], size)
		require.ErrorContains(t, readAll(reseal(data)), message)
	}
}
