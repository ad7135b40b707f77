package envelope

// Fitted finds an envelope for any target by search.
func Fitted() Method {
	return Method{name: "fitted", whole: false, build: unwired}
}
