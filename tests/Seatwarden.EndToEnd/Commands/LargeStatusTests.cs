using System.Text.Json;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.EndToEnd;

/// <summary>In a process of its own, since the serializer learns from every status that the process has sent.</summary>
public class LargeStatusTests
{
    [Fact]
    public async Task A_status_that_outgrows_a_frame_after_many_small_ones_arrives_whole()
    {
        const int Borrows = 1500;
        using var site = await RealSite.StartAsync("LOG_EXCLUDE = BORROW", "solver COUNT=UNLIMITED BORROW=48");
        for (var small = 0; small < 20; small++)
        {
            await site.StatusAsync();
        }

        // Such a name has six times the bytes in JSON.
        var name = new string('é', 250);
        using var talk = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        await talk.AskAsync(new Message.Hello(Guid.NewGuid(), 1, name, name, "", [], []), default);
        for (var borrow = 0; borrow < Borrows; borrow++)
        {
            var request = new Message.Borrow(Guid.NewGuid(), new("solver", default, 1, "", []), 24);
            Assert.IsType<Message.Lent>(await talk.AskAsync(request, default));
        }

        var status = await site.StatusAsync();

        Assert.Equal(Borrows, status.Features.Single().Holders.Count);
        Assert.True(JsonSerializer.SerializeToUtf8Bytes(status, StatusJson.Default.ServerStatus).Length > Frames.MaxToClient);
    }
}
