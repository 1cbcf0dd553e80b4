package cli

type schemaCommand struct{}

func (*schemaCommand) Run(c *console) error { return c.writer("json").Schema() }
