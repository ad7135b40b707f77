package main

import (
	"bufio"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestProgressOnATerminal(t *testing.T) {
	workIn(t)
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("no pseudo-terminals: ", err)
	}
	t.Cleanup(func() { assert.NoError(t, screen.Close()) })
	require.NoError(t, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	require.NoError(t, err)
	device, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(t, err)

	cmd, wait := shell(t, "exec "+endless)
	cmd.Stderr = device
	require.NoError(t, cmd.Start())
	require.NoError(t, device.Close())
	shown, line := bufio.NewReader(screen), ""
	for !strings.Contains(line, "left") {
		line, err = shown.ReadString('\r')
		require.NoError(t, err)
	}
	assert.Regexp(t, `0% +[\d,]+ draws +acceptance [\d.]+ +\S+ left`, line)
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	rest, _ := shown.ReadString('\n')
	assert.Regexp(t, `\r +\rpostsample: interrupted`, rest)
	assert.Equal(t, exitInterrupted, wait().code)
}
