"""The ADS1299's registers (data sheet SBAS499C, 9.6)."""

from micropython import const

ID = const(0x00)
CONFIG1 = const(0x01)
CONFIG2 = const(0x02)
CONFIG3 = const(0x03)
LOFF = const(0x04)
CH1SET = const(0x05)
BIAS_SENSP = const(0x0D)
BIAS_SENSN = const(0x0E)
LOFF_SENSP = const(0x0F)
LOFF_SENSN = const(0x10)
MISC1 = const(0x15)
CONFIG4 = const(0x17)

CHANNEL_OFF = const(0x81)  # a value of CHnSET
