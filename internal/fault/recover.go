package fault

import (
	"fmt"
	"runtime/debug"
)

// Recover, when deferred, turns a panic into an error, so that a fault of ours
// or of a function that the user gave cannot bring a service down.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error: %v; unless it is in a function of yours, please report it with the model\n%s", cause, debug.Stack())
	}
}
