"""The Ryu application, on os-ken. It runs in the controller image: `python3 -m fnpp.controller`."""
