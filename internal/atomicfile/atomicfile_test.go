package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "file")
	write := func(text string, outcome error) error {
		return Write(path, func(w io.Writer) error {
			_, _ = io.WriteString(w, text)
			return outcome
		})
	}
	if err := write("old", nil); err != nil {
		t.Fatal(err)
	}
	if write("half", errors.New("disk full")) == nil {
		t.Error("the failure was not reported")
	}
	text, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); string(text) != "old" || len(entries) != 1 {
		t.Errorf("the folder holds %v, and the file %q", entries, text)
	}
}
