package envelope

import (
	"context"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/target"
)

func unwired(context.Context, *target.Target, method.Request) (method.Envelope, error) {
	return nil, fault.New(fault.Unsuited, "this method is not implemented yet")
}
