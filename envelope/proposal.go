package envelope

// Proposal proposes from named families, and finds c.
func Proposal(specs ...string) Method {
	return Method{name: "proposal", whole: true, build: unwired}
}

// ProposalWithLogC is Proposal with the user's own constant.
func ProposalWithLogC(logC float64, specs ...string) Method {
	return Method{name: "proposal", whole: true, build: unwired}
}
