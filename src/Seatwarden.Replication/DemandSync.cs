using Seatwarden.Demand.Storage;
using Seatwarden.Licensing.Binary;
using Seatwarden.Protocol.Transport;
using Seatwarden.Replication.Peers;
using Seatwarden.Sqlite;
using Seatwarden.Store.DemandRecording;

namespace Seatwarden.Replication;

/// <summary>
/// Fills the gaps in a member's demand.db from its peers. A gap arises when the member catches up from a snapshot, which has no
/// demand records.
/// </summary>
internal sealed class DemandSync(DemandFollower follower, PeerNetwork network, PeerWatch[] peers)
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(60);

    // A peer is asked for each gap only once, since it may lack that time too.
    private readonly HashSet<(Gap Gap, int Peer)> _asked = [];

    public async Task FillGapsAsync(CancellationToken stop)
    {
        foreach (var peer in peers.Where(peer => follower.IsOn && peer.Report is not null))
        {
            foreach (var gap in Gaps().Where(gap => !_asked.Contains((gap, peer.Number))))
            {
                await FetchAsync(gap, peer.Number, stop);
            }
        }
    }

    public DemandPage Answer(byte[] argument)
    {
        var (gap, after) = BinaryFields.Decode(
            argument,
            reader => (new Gap(reader.ReadInt64(), reader.ReadInt64()), reader.ReadInt64()));
        follower.Flush();
        try
        {
            return follower.Read(file => file is null ? new([], 0, Next: null, IsWhole: false) : DemandPage.Of(file, gap, after));
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            throw new IOException("The history cannot be read.", e);
        }
    }

    private List<Gap> Gaps()
    {
        List<Gap> gaps = [];
        follower.TryWrite(writer => gaps = DemandFile.Gaps(writer.File));
        return gaps;
    }

    private async Task FetchAsync(Gap gap, int peer, CancellationToken stop)
    {
        using var connection = new PeerConnection(network, peer);
        try
        {
            for (long? next = 0; next is { } after;)
            {
                using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
                deadline.CancelAfter(CallTimeout);
                var argument = BinaryFields.Encode(writer => Array.ForEach([gap.Since, gap.Until, after], writer.Write));
                var page = await connection.CallAsync(PeerCall.Demand, argument, DemandPage.Read, deadline.Token);
                next = follower.TryWrite(writer => writer.Fill(gap, page)) ? page.Next : throw new IOException();
            }

            _asked.Add((gap, peer));
        }
        catch (Exception e) when (e is ConnectionException or IOException)
        {
            // The gap is not marked as asked for, so the next round tries again.
        }
    }
}
