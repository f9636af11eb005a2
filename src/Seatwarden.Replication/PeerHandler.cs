using Seatwarden.Licensing.Binary;
using Seatwarden.Protocol.Framing;
using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication;

/// <summary>Serves a connection that another member has made: either Raft's traffic or our own calls.</summary>
internal sealed class PeerHandler(HalMember member)
{
    public async Task ServeAsync(Stream stream)
    {
        try
        {
            var peer = await member.Network.AcceptAsync(stream);
            if (peer is { Channel: PeerChannel.Raft })
            {
                await member.Raft.ServeAsync(peer.Number, stream);
            }
            else if (peer is { Channel: PeerChannel.Calls })
            {
                await AnswerCallsAsync(peer.Number, stream);
            }
        }
        finally
        {
            member.Network.Close(stream);
        }
    }

    private async Task AnswerCallsAsync(int peer, Stream stream)
    {
        while (await Frames.ReadAsync(stream, PeerNetwork.MaxFrame, member.Stopping) is [var call, .. var argument])
        {
            await stream.WriteAsync(await AnswerAsync(peer, (PeerCall)call, argument), member.Stopping);
        }
    }

    private async ValueTask<byte[]> AnswerAsync(int peer, PeerCall call, byte[] argument)
    {
        switch (call)
        {
            case PeerCall.Report:
                var evidenceKnown = BinaryFields.Decode(argument, from => from.ReadInt64());
                return Frames.Encode(member.Report(peer, evidenceKnown).Write);
            case PeerCall.Leaving:
                member.HandOver.OnLeaving(peer);
                return Frames.Encode(member.Report().Write);
            case PeerCall.StandForElection:
                await member.HandOver.SucceedAsync(peer);
                return Frames.Encode(member.Report().Write);
            case PeerCall.Demand:
                return Frames.Encode(member.Demand.Answer(argument).Write);
            case PeerCall.Server:
                var answer = await member.AnswerPeer(peer, argument);
                return Frames.Encode(writer => writer.WriteBlob(answer));
            case PeerCall.View or PeerCall.Replicate:
                var view = await member.LeaderHandler.AnswerAsync(peer, call, argument);
                return Frames.Encode(writer => GroupView.Write(writer, view));
            default:
                throw new InvalidDataException($"There is no peer call {call}.");
        }
    }
}
