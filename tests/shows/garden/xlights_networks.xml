<?xml version="1.0" encoding="UTF-8"?>
<Networks computer="study">
  <Controller Id="1" Name="Dimmers" Type="Serial" Protocol="DMX" Port="COM3" ActiveState="Active">
    <network ComPort="COM3" BaudRate="250000" NetworkType="DMX" MaxChannels="16"/>
  </Controller>
  <Controller Id="2" Name="Façade" Type="Ethernet" IP="192.0.2.10" Protocol="E131" ActiveState="Active" FullxLightsControl="TRUE" DefaultBrightnessUnderFullControl="100" DefaultGammaUnderFullControl="1">
    <network ComPort="192.0.2.10" BaudRate="5" NetworkType="E131" MaxChannels="12"/>
    <network ComPort="192.0.2.10" BaudRate="9" NetworkType="E131" MaxChannels="21"/>
  </Controller>
  <Controller Id="3" Name="Shed" Type="Ethernet" IP="shed.example" Protocol="DDP" ActiveState="Active">
    <network ChannelsPerPacket="1440" KeepChannelNumbers="1" ComPort="shed.example" BaudRate="3" NetworkType="DDP" MaxChannels="36"/>
  </Controller>
</Networks>
