package envelope

// Cells proves an envelope for any expression in a few parameters.
func Cells() Method {
	return Method{name: "cells", whole: false, build: unwired}
}
