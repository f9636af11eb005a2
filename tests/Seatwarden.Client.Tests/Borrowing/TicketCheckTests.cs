using System.Net;
using System.Net.Sockets;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Tests;

public class TicketCheckTests
{
    [Fact]
    public async Task A_borrow_is_shown_to_its_server_before_use_although_the_vendor_allows_no_write_offs()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        await using (var borrower = site.Client())
        {
            await borrower.BorrowAsync("solver", 24);
        }

        await site.StopAsync();
        site.Files.Remove("state");
        await site.StartAsync();

        var seat = await site.Client().CheckoutAsync("solver");

        Assert.Equal(LicenseSource.Borrow, seat.Source);
        await Wait.Until(async () => (await site.FeatureAsync()).Borrowed == 1, () => site.Log);
    }

    [Fact]
    public async Task The_user_of_a_void_ticket_is_told_both_possible_causes()
    {
        await using var site = new TestSite("", "solver COUNT=1 BORROW=48");
        site.Files.Write("acme.credential", TestVendor.Acme.Key.IssueCredential(0, new Allowances(WriteOffsAYear: 1)).ToText());
        await site.StartAsync();
        await site.Client().BorrowAsync("solver", 24);
        await site.RequestAsync(new AdminRequest.Free(StuckKind.Borrow, "", "", "ada", "ws1"));
        await site.Client("bo", "ws2").CheckoutAsync("solver");

        var error = await site.Client().CheckoutAsync("solver").ErrorAsync();

        Assert.Contains("it was returned earlier, or the license administrator has written it off", error.Message);
    }

    [Fact]
    public async Task Away_from_its_server_a_client_calls_it_only_once_a_minute()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        await using (var borrower = site.Client())
        {
            await borrower.BorrowAsync("solver", 24);
        }

        await site.StopAsync();
        var client = site.Client();
        await UseBorrowAsync();
        using var silent = new TcpListener(IPAddress.Parse(site.Host), site.Port);
        silent.Start();

        await UseBorrowAsync();
        Assert.False(silent.Pending());

        site.Clocks.Pass(hours: 0.02);
        await UseBorrowAsync();
        await Wait.Until(silent.Pending);

        async Task UseBorrowAsync()
        {
            await using var seat = await client.CheckoutAsync("solver");
            Assert.Equal(LicenseSource.Borrow, seat.Source);
        }
    }
}
