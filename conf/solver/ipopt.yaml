name: ipopt
