<?xml version="1.0" encoding="UTF-8"?>
<?xmlx-rejects version="1"?>
<!DOCTYPE orders [<!ENTITY cafe "Café">]>
<orders xmlns="urn:example:shop"><shop>Zoë's</shop>
<!-- first.xml:6:30: column total: "two" is not a decimal number (record 2) -->
<order id="b" paid="false"><total>two</total><day>2024-03-01</day><line count="1">&cafe; crème</line></order>
</orders>
