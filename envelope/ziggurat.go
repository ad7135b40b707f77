package envelope

// Ziggurat covers a monotone or symmetric unimodal density with layers; 0 chooses their number.
func Ziggurat(layers int) Method {
	return Method{name: "ziggurat", whole: false, build: unwired}
}
