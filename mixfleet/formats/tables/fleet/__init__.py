"""The tables of vehicles and of rules over the fleet."""
