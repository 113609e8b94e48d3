<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>KBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="A"><coordinates><x>10</x><y> 50.000 </y></coordinates></node>
   <node id="B"><coordinates><x>11</x><y>51</y></coordinates></node>
  </nodes>
  <links>
   <link id="L"><source>A</source><target>B</target>
    <preInstalledModule><capacity>155000</capacity><cost>0</cost></preInstalledModule>
    <additionalModules><addModule><capacity>1000</capacity><cost>7</cost></addModule></additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands><demand id="D"><source>B</source><target>A</target><demandValue> 2500 </demandValue></demand></demands>
</network>
