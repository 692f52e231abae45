knee.conf(5) "knee" "File Formats Manual"

# NAME

knee.conf - the controllers, markers, shares and metrics of knee's daemon

# SYNOPSIS

*knee daemon --config* _@SYSCONFDIR@/knee.conf_ [*--check*]

# DESCRIPTION

The daemon makes the kernel match this INI file. It reads the file again on SIGHUP, follows
interfaces as they appear or are renamed, and every 5 seconds puts back what is missing.

The syntax and its limits are those of *knee-scenario*(5). Each section is optional, but a file
with none is refused. A bad file at a reload keeps the old state. *knee list* shows the algorithms
and their parameters.

# SECTIONS

## [controllers]

Without this section no controller is loaded.

*load* = _controller_, ...
	The controllers to load, or *none*; by default reno, decbit and scalable. One of your own is the
	full path of its object file, which a reload reads again.

*default* = _controller_
	One of those, to become the host's default controller. The daemon puts the earlier default back
	when it stops. Without this key the default is left alone.

_controller_._name_ = _value_
	A parameter of one of them.

## [shape NAME]

Both directions of the interface that faces the Internet, as *knee shape* sets them. It also takes
*framing*, *overhead* and the parameters of fair.

*up* = _rate_, *down* = _rate_
	What it may send, and what it may receive. By default each is *auto*, and is found from the traffic.

*min_up*, *max_up*, *min_down*, *max_down* = _rate_
	The limits of *auto* (256kbit and 10gbit).

*ping* = _address_, ...
	Hosts to ping under a load whose delay cannot be heard.

## [interface NAME]

One section for each interface to mark. The interface need not exist yet. NAME may be a pattern
with \* and ?. An interface takes the section with its own name, or else the first pattern that matches.

*marker* = _marker_
	The marker on its egress, and the programs beside it, as in vq+guard.

*rate* = _rate_
	The link's rate. By default it is that of the interface's shaper, or else the link's speed.
	With *auto*, fair and dualq find it, and take the keys *min_rate*, *max_rate* and *ping*.

*overhead* = _size_
	The bytes that the link adds to each packet, as in 38.

*framing* = *none* | *atm* | *ptm* | *docsis*
	How the line carries a packet. Each has a usual overhead.

*shape* = *yes* | *no*
	Install a queue that holds the interface to the rate.

*ingress* = *yes* | *no*
	Mark and shape what the interface receives, and not what it sends.

_marker_._name_ = _value_
	A parameter of that marker, on this interface alone.

## [ingress NAME]

The same with *ingress = yes*, so that an interface can have a section for each direction.

## [share NAME]

A named source on the shaped links, in both directions. It has one of *address*, *unit* and *cgroup*.
There may be 64 shares with 128 prefixes, and no two may overlap.

*address* = _addr_[/_len_], ...
	Hosts on this side of the link, as they are behind any NAT.

*each* = *yes* | *no*
	Give every one of those addresses the weight and the limits by itself.

*unit* = _name_, *cgroup* = _path_
	Sockets that are made in that systemd unit or cgroup, or below it.

*weight* = _n_
	Its part of a full link, from 1 to 100. A host without a share has 1.

*background* = *yes* | *no*
	Give it only what is spare, in place of a weight.

*up* = _rate_, *down* = _rate_
	The most that it may send, and receive.

## [rule NAME]

A new connection takes the controller of the first rule whose keys all match, unless its program has chosen one.

*controller* = _controller_
	One that *load* names, or one that the kernel has or can load as a module.

*unit* = _name_, *cgroup* = _path_
	Sockets that are made in that systemd unit or cgroup, or below it.

*destination* = _addr_[/_len_], ...
	The other end's address.

*port* = _port_[-_port_], ...
	The port that was connected to.

## [metrics]

*listen* = [_addr_:]_port_
	Serve metrics for Prometheus at /metrics. A bare port means 127.0.0.1, and an IPv6 address
	goes in brackets. Without this key or *--listen*, which overrides it, nothing listens. The
	service lacks the capability for a port below 1024.

# EXAMPLE

```
[controllers]
load = reno, decbit, scalable
scalable.baseb = 10ms

[interface eth0]
marker = avq
rate = 100mbit
avq.target = 0.85

[metrics]
listen = 127.0.0.1:9177
```

# SEE ALSO

*knee*(8), *knee-scenario*(5), _@DOCDIR@/operations.md_
