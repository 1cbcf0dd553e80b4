package steering

import "dashemu/origin"

type backhaul struct{}

func defaultBackhaul() backhaul { return backhaul{} }

func (backhaul) New(Env) Advisor { return backhaul{} }

func (backhaul) Advise(Request) origin.Rate { return 0 }
func (backhaul) Fetched(Fetch)              {}
