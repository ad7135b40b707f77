package envelope

import "github.com/postsample/postsample/internal/method/cells"

// Cells proves an envelope for any expression in a few real or integer
// parameters. It cuts the support into boxes and bounds the log density between
// two planes on each, so no mode, spike or tail can be missed. It serves up to
// three parameters that interact as a rule, and tries up to six.
func Cells() Method {
	return Method{name: "cells", build: cells.Build}
}
