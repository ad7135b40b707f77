package envelope

// Tangents bounds a log-concave density by tangents at the given points, or at the best ones.
func Tangents(at ...float64) Method {
	return Method{name: "tangents", whole: false, build: unwired}
}
