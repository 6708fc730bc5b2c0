// Package panics keeps a fault in a user's own Go code from ending the process.
package panics

import (
	"fmt"
	"runtime"
	"strings"
)

// Catch returns the error of f, or its panic as an error that names the line it came from.
func Catch(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("panic%s: %v", origin(), value)
		}
	}()
	return f()
}

// origin returns the innermost place outside the runtime. Only Catch's deferred function may call it.
func origin() string {
	var stack [32]uintptr
	frames := runtime.CallersFrames(stack[:runtime.Callers(3, stack[:])])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/") {
			return fmt.Sprintf(" at %s:%d", frame.File, frame.Line)
		}
	}
	return ""
}
