<feed>
<entry><link rel="self" href="/U/1"/><title>Home</title><content><UsagePoint/></content></entry>
<entry><link rel="self" href="/U/1/MeterReading/1"/><link rel="related" href="/T"/><content><MeterReading/></content></entry>
<entry><link rel="self" href="/T"/><content><ReadingType><accumulationBehaviour>4</accumulationBehaviour>
<flowDirection>1</flowDirection><intervalLength>900</intervalLength><powerOfTenMultiplier>0</powerOfTenMultiplier>
<uom>72</uom></ReadingType></content></entry>
<entry><link rel="up" href="/U/1/MeterReading/1/IntervalBlock"/><content><IntervalBlock>
<interval><start>1776204000</start></interval><IntervalReading><value>5</value></IntervalReading>
<IntervalReading><ReadingQuality><quality>8</quality></ReadingQuality>
<timePeriod><duration>900</duration><start>1776204900</start></timePeriod><value>7</value></IntervalReading>
</IntervalBlock></content></entry>
</feed>
