package envelope

// Box proposes uniformly under the least rectangle over a bounded support.
func Box() Method {
	return Method{name: "box", whole: true, build: unwired}
}
