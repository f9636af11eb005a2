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
}
