package envelope

// Gaussian proves an envelope for a linear or hierarchical normal model.
func Gaussian() Method {
	return Method{name: "gaussian", whole: false, build: unwired}
}
