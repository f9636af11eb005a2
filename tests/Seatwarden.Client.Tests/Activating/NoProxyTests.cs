using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client.Tests;

public class NoProxyTests
{
    [Theory]
    [InlineData("*", "shop.example.com", true)]
    [InlineData("example.com", "shop.example.com", true)]
    [InlineData(".example.com", "example.com", true)]
    [InlineData("other.org, EXAMPLE.com.", "shop.example.com:8443", true)]
    [InlineData("example.com", "badexample.com", false)]
    [InlineData("*.example.com", "shop.example.com", false)]
    [InlineData("192.0.2.0/25", "192.0.2.127", true)]
    [InlineData("192.0.2.0/25", "192.0.2.128", false)]
    [InlineData("2.1", "192.0.2.1", false)]
    [InlineData("::1", "[::1]", true)]
    [InlineData("2001:db8::/32", "[2001:db8:1::5]", true)]
    [InlineData("", "shop.example.com", false)]
    public void It_is_read_as_curl_does(string list, string host, bool isCovered) =>
        Assert.Equal(isCovered, NoProxy.Covers(list, new Uri($"http://{host}/")));
}
