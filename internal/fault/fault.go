// Package fault tells errors that lie in the user's input from failures to finish the work.
package fault

import (
	"errors"
	"io/fs"
	"syscall"

	"github.com/sgen/sgen/internal/textfile"
)

type input struct{ cause string }

func (e *input) Error() string { return e.cause }

// Input returns an error that the user can mend by changing a file or a setting.
func Input(cause string) error { return &input{cause} }

// IsInput reports whether err is or wraps such an error, or a fault in a file that was read.
func IsInput(err error) bool {
	_, setting := errors.AsType[*input](err)
	_, file := errors.AsType[*textfile.Error](err)
	return setting || file
}

// IsSystem reports whether err is the machine's, such as a full disk, so that the same work may well succeed later.
func IsSystem(err error) bool {
	_, path := errors.AsType[*fs.PathError](err)
	_, number := errors.AsType[syscall.Errno](err)
	return path || number
}
