package envelope

// ARS is adaptive rejection sampling.
func ARS() Method {
	return Method{name: "ars", whole: false, build: unwired}
}
