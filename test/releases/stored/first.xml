<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE orders [<!ENTITY cafe "Café">]>
<orders xmlns="urn:example:shop">
  <shop>Zoë's</shop>
  <order id="a" paid="true"><total>1.50</total><day>2024-02-29</day><line count="2">&cafe; noir</line></order>
  <order id="b" paid="false"><total>two</total><day>2024-03-01</day><line count="1">&cafe; crème</line></order>
  <order id="c" paid="false"><total>3.25</total><day>2024-03-02</day><line count="5">Tea</line></order>
</orders>
