"""A PLC or an input module on Modbus TCP, with its register map in the site file."""
