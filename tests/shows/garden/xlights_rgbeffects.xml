<?xml version="1.0" encoding="UTF-8"?>
<xrgb>
  <models>
    <model name="Flood" DisplayAs="DmxFloodlight" StringType="Single Color White" DmxChannelCount="4" StartChannel="1">
      <ControllerConnection Port="1" Protocol="dmx"/>
    </model>
    <model name="Door" DisplayAs="Window Frame" StringType="RGB Nodes" TopNodes="1" SideNodes="2" BottomNodes="0" StartChannel="&gt;Étoile:1" Controller="Façade">
      <ControllerConnection Port="1" Protocol="ws2811" nullNodes="1" Reverse="1"/>
    </model>
    <model name="Étoile" DisplayAs="Star" StringType="RGB Nodes" NumStrings="1" NodesPerString="6" StartChannel="!Façade:1" Controller="Façade">
      <ControllerConnection Port="1" Protocol="ws2811"/>
    </model>
    <model name="Tree" DisplayAs="Tree 360" StringType="RGB Nodes" parm1="2" parm2="6" parm3="2" StartChannel="!Shed:1" Controller="Shed">
      <ControllerConnection Port="1" Protocol="ws2811" brightness="40" gamma="2.2" colorOrder="RGB"/>
    </model>
  </models>
  <modelGroups>
    <modelGroup name="All" models="Door,Étoile,Tree"/>
  </modelGroups>
</xrgb>
