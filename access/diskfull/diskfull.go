package diskfull

import (
	"strings"
	"syscall"
)

// Is reports whether err tells of a full disk, a used-up quota or a limit on the
// size of files. It goes by the text, which is all that Redis and bbolt pass on.
func Is(err error) bool {
	if err == nil {
		return false
	}
	text := strings.ToLower(err.Error())
	for _, cause := range []error{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG} {
		if strings.Contains(text, cause.Error()) {
			return true
		}
	}
	return false
}
