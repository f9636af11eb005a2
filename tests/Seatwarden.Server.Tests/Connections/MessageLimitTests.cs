using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

public class MessageLimitTests
{
    [Theory]
    [InlineData(256, true)]
    [InlineData(257, false)]
    public async Task A_name_has_256_characters(int length, bool isTaken)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var connection = await RequestConnection.OpenAsync(site.Address, vendor: null, Wait.Deadline, default);
        var hello = new Message.Hello(Guid.NewGuid(), 1, new string('n', length), "ws1", "", [], []);

        var answer = await connection.AskAsync(hello, default);

        AssertTaken(answer, isTaken, "limit of 256 characters");
    }

    [Theory]
    [InlineData(65536, true)]
    [InlineData(65537, false)]
    public async Task A_message_has_64_KB(int length, bool isTaken)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        await using var stream = await TlsDialer.ConnectAsync(site.Address, ClientHandshake.For(null), Wait.Deadline, default);
        var request = MessageCodec.Encode(new Message.Login())[Frames.HeaderLength..];
        var frame = Frames.Encode(writer => writer.Write([.. request, .. new byte[length - request.Length]]));

        // The server refuses a frame by the length in its header, before the body has come.
        await stream.WriteAsync(isTaken ? frame : frame[..Frames.HeaderLength]);
        var answer = MessageCodec.Decode(await Frames.ReadAsync(stream, Frames.MaxToClient, default));

        AssertTaken(answer, isTaken, "limit of 65536");
    }

    [Fact]
    public async Task The_client_cuts_a_longer_name_and_is_served()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");

        await site.Client(variables: $"LMX_PROJECT={new string('p', 257)}").CheckoutAsync("solver");

        var holder = (await site.FeatureAsync()).Holders.Single();
        Assert.Equal(256, holder.Project.Length);
    }

    private static void AssertTaken(Message answer, bool isTaken, string limit)
    {
        if (isTaken)
        {
            Assert.IsNotType<Message.Refused>(answer);
        }
        else
        {
            Assert.Contains(limit, Assert.IsType<Message.Refused>(answer).Error.Message);
        }
    }
}
