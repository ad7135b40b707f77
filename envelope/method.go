package envelope

import (
	"context"
	"strings"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/target"
)

// Method is a way of building an envelope. The zero value is [Auto].
type Method struct {
	name  string
	build builder
	// whole keeps the parameters together even if they are independent.
	whole bool
}

type builder func(context.Context, *target.Target, method.Request) (method.Envelope, error)

// String returns the method's name, as [Named] takes it.
func (m Method) String() string {
	if m.build == nil {
		return "auto"
	}
	return m.name
}

// Named returns a method with its default settings, by the name that the
// command line gives it. The name "proposal" proposes from the prior.
func Named(name string) (Method, error) {
	var names []string
	for _, m := range []Method{
		Auto(), Cells(), Concave(), Gaussian(), Fitted(),
		Proposal("prior"), Box(), Tangents(), ARS(), RatioOfUniforms(), Ziggurat(0),
	} {
		if m.String() == name {
			return m, nil
		}
		names = append(names, m.String())
	}
	return Method{}, fault.New(fault.Invalid, "there is no method %q; choose one of %s", name, strings.Join(names, ", "))
}
