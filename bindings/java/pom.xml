<!-- What Maven and Gradle need to know of the jar. scripts/package builds that, and fills in the version. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>seatwarden</groupId>
  <artifactId>seatwarden</artifactId>
  <version>@VERSION@</version>
  <description>The Java SDK of the Seatwarden license manager</description>
  <licenses>
    <license>
      <name>MIT</name>
    </license>
  </licenses>
  <dependencies>
    <dependency>
      <groupId>net.java.dev.jna</groupId>
      <artifactId>jna</artifactId>
      <version>5.13.0</version>
    </dependency>
  </dependencies>
</project>
