// Package atomicfile writes files that are either whole or absent.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/sgen/sgen/internal/textfile"
)

// Pattern matches the temporary files that a killed process can leave behind.
const Pattern = ".sgen-*.tmp"

// Write fills a temporary file beside path, then renames it. On failure, path is left as it was.
// A path that is a device or a pipe, such as /dev/stdout, is written in place.
func Write(path string, fill func(io.Writer) error) error {
	if err := write(path, fill); err != nil {
		return fmt.Errorf("cannot write %s", textfile.FileError(path, err).Error())
	}
	return nil
}

func write(path string, fill func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return fillAndClose(file, fill)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), Pattern)
	if err != nil {
		return err
	}
	if err = fillAndClose(file, fill); err == nil {
		_ = os.Chmod(file.Name(), 0o644) // some network file systems have no modes
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}

func fillAndClose(file *os.File, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(file, 1<<16)
	err := fill(buffer)
	if err == nil {
		err = buffer.Flush()
	}
	return errors.Join(err, file.Close())
}
