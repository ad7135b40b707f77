package envelope

// RatioOfUniforms is the ratio-of-uniforms method.
func RatioOfUniforms() Method {
	return Method{name: "rou", whole: true, build: unwired}
}
