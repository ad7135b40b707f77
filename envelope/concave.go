package envelope

// Concave proves an envelope for a generalised linear model.
func Concave() Method {
	return Method{name: "concave", whole: false, build: unwired}
}
