using Seatwarden.Licensing;

namespace Seatwarden.Vendor.Tests;

public class ServiceTests
{
    [Theory]
    [InlineData("192.0.2.7", "192.0.2.7")]
    [InlineData("10.0.0.1, 192.0.2.7:51234", "192.0.2.7")]
    [InlineData("[2001:db8::7]:51234", "2001:db8::7")]
    [InlineData("2001:db8::7:80", "2001:db8::7:80")]
    [InlineData("192.0.2.7, unknown", null)]
    public void A_forwarded_address_may_have_a_port(string header, string? address) =>
        Assert.Equal(address, Hosting.ProxyHeaders.LastIn(header)?.ToString());

    [Fact]
    public async Task A_log_that_nobody_reads_holds_nobody_up()
    {
        var unread = new StuckStream();
        await using var shop = await new TestShop(new TestClocks(), unread).OpenAsync();
        await unread.Stuck.Task.WaitAsync(Wait.Deadline);

        var license = await shop.ActivateAsync(shop.Sell(new(), "solver"));

        Assert.StartsWith("FEATURE solver", license);
        unread.Freed.SetResult();
    }

    private sealed class StuckStream : MemoryStream
    {
        public TaskCompletionSource Stuck { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Freed { get; } = new();

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            Stuck.TrySetResult();
            Freed.Task.Wait();
        }
    }

    [Fact]
    public async Task It_is_not_ready_while_its_database_or_its_key_cannot_be_used()
    {
        var (clocks, isKeyAway) = (new TestClocks(), false);
        await using var shop = new TestShop(clocks);
        shop.Key = new(
            content => isKeyAway
                ? throw new LicensingException(ReturnCode.BadKey, "No token.")
                : TestVendor.Acme.Key.SignRecord(content),
            TestVendor.Acme.Public);
        await (await shop.OpenAsync()).ActivateAsync(shop.Sell(new(), "solver"));
        Assert.Equal((200, "ready\n"), await AskAsync("readyz"));
        Assert.Contains("requests_total{operation=\"activate\",outcome=\"done\"} 1\n", (await AskAsync("metrics")).Body);

        isKeyAway = true;
        Assert.Equal((503, "The key cannot sign.\n"), await AskAsync("readyz"));

        isKeyAway = false;
        shop.Orders.Execute("ALTER TABLE orders RENAME TO lost");
        Assert.Equal((503, "The database cannot be used.\n"), await AskAsync("readyz"));
        Assert.Contains("seatwarden_vendor_ready 0\n", (await AskAsync("metrics")).Body);
        Assert.Equal(200, (await AskAsync("healthz")).Status);

        Task<(int Status, string Body)> AskAsync(string path)
        {
            clocks.Pass(hours: 1);
            return TestShop.HttpAsync(shop.Url + path);
        }
    }
}
