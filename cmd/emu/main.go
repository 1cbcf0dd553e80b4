// Command emu emulates adaptive video streaming over mobile networks with edge
// caches. Run it without arguments for its commands.
package main

import "dashemu/cmd/emu/cli"

func main() { cli.Main() }
