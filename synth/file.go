package synth

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/sgen/sgen/internal/fraction"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/network"
)

// A model file is one line, "sgen-model VERSION SHA256", and then the parameters as JSON, of which that is the checksum.
const (
	magic         = "sgen-model"
	formatVersion = 1
)

// floatList is stored as base64 of little-endian doubles: exact, and a third of the size of decimals.
type floatList []float64

func (list floatList) MarshalText() ([]byte, error) {
	raw := make([]byte, 0, 8*len(list))
	for _, x := range list {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
	}
	return base64.StdEncoding.AppendEncode(nil, raw), nil
}

func (list *floatList) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(raw)%8 != 0 {
		return errors.New("an array is not base64 of doubles")
	}
	*list = make(floatList, len(raw)/8)
	for i := range *list {
		(*list)[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
		if !(math.Abs((*list)[i]) < math.Inf(1)) {
			return errors.New("an array holds a value that is not finite")
		}
	}
	return nil
}

// Write writes the model file. It holds all that drawing needs; the training files are not read again.
func (m *Model) Write(w io.Writer) error {
	body, err := json.Marshal(m.parameters)
	if err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "%s %d %x\n", magic, formatVersion, sha256.Sum256(body)); err != nil {
		return err
	}
	_, err = w.Write(append(body, '\n'))
	return err
}

// IsModelFile reports whether the named file starts as a model file does.
func IsModelFile(name string) bool {
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, len(magic))
	_, err = io.ReadFull(file, head)
	return err == nil && string(head) == magic
}

// ReadFile reads the named model file.
func ReadFile(name string) (*Model, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, textfile.FileError(name, err)
	}
	defer file.Close()
	return Read(file, name)
}

// Read reads a model file of this or any earlier format. The name appears in messages.
func Read(r io.Reader, name string) (*Model, error) {
	m, err := read(bufio.NewReader(r))
	if err != nil {
		return nil, textfile.FileError(name, err)
	}
	m.assemble()
	return m, nil
}

func read(r *bufio.Reader) (*Model, error) {
	line, _ := r.ReadSlice('\n')
	header := strings.Fields(string(line))
	if len(header) < 3 || header[0] != magic {
		return nil, errors.New("this is not an sgen model file")
	}
	if version, err := strconv.Atoi(header[1]); err != nil || version < 1 || version > formatVersion {
		return nil, fmt.Errorf("the model has format %s, and this sgen reads up to %d; use a newer sgen", textfile.Excerpt(header[1]), formatVersion)
	}
	body, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	body = bytes.TrimSpace(body)
	if sum := sha256.Sum256(body); hex.EncodeToString(sum[:]) != header[2] {
		return nil, errors.New("the model is cut off or damaged: its checksum does not match")
	}
	m := &Model{}
	if err = json.Unmarshal(body, &m.parameters); err == nil {
		err = m.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("the model is damaged: %w", err)
	}
	return m, nil
}

// validate checks every size that drawing relies on.
func (m *Model) validate() error {
	info := m.Info()
	if m.Chain == nil || info.Ports < 1 || info.Ports > len(m.Mean) || !(info.Top > 0) || len(m.Freq) == 0 || !slices.IsSorted(m.Freq) {
		return errors.New("it lacks ports, frequencies or a density")
	}
	entries := fraction.Layout{Side: info.Ports, Symmetric: info.Reciprocal}.Entries()
	size, scores := 2*len(m.Omega)*entries, len(m.Chain.Links)
	sound := len(m.Weight) == len(m.Omega) && slices.IsSorted(m.Omega) && len(m.Mean) == size && len(m.Loadings) == scores*size &&
		len(info.Units) > 0 && (m.LogStretch == 0 || scores > 0) && len(m.Cutoffs) > 0
	for _, c := range m.Cutoffs {
		sound = sound && c.Points >= 2 && c.Points <= len(m.Omega) && c.Tie > 0 && len(c.Offset) == m.poles().Size()*entries
	}
	for _, pair := range info.Topology.Pairs {
		sound = sound && min(pair[0], pair[1]) >= 0 && max(pair[0], pair[1]) < len(info.Topology.Lines)
	}
	if !sound || slices.ContainsFunc(info.Topology.Lines, func(l network.Line) bool { return min(l.Near, l.Far) < 1 || max(l.Near, l.Far) > info.Ports }) {
		return errors.New("its arrays do not match in size")
	}
	if slices.ContainsFunc(m.poles(), func(p complex128) bool { return !(real(p) < 0 && imag(p) >= 0) }) {
		return errors.New("a pole is unstable")
	}
	return m.Chain.Validate()
}
