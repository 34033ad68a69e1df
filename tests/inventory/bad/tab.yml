all:
	vars:
