using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Protocol.Transport;
using Seatwarden.Store.Auditing;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Administration;

/// <summary>What the servers of a HAL group ask of each other outside the log: to store audit entries, or a license.</summary>
internal sealed class PeerRequests(IReplicatedJournal journal)
{
    private const byte AuditTag = 1;
    private const byte LicenseTag = 2;

    /// <summary>Short, since an administrator's answer waits for it.</summary>
    private static readonly TimeSpan AuditTimeout = TimeSpan.FromSeconds(2);

    private static readonly TimeSpan LicenseTimeout = TimeSpan.FromSeconds(20);

    public int Self => journal.Number;

    public int[] InTouch => journal.PeersInTouch;

    /// <param name="storeAudit">Stores a peer's run, and returns that peer's row up to which this member has all.</param>
    /// <param name="storeLicense">Stores a license, or throws a <see cref="LicensingException"/>.</param>
    public void Answer(Func<int, AuditRun, long> storeAudit, Action<string> storeLicense) =>
        journal.AnswerPeer = (peer, request) => Task.Run(() => BinaryFields.Decode(request, reader =>
        {
            if (reader.ReadByte() == AuditTag)
            {
                var (after, upTo) = (reader.ReadInt64(), reader.ReadInt64());
                var run = new AuditRun(after, upTo, [.. reader.ReadStrings().Select(AuditFile.Decode)]);
                return BinaryFields.Encode(writer => writer.Write(storeAudit(peer, run)));
            }

            return BinaryFields.Encode(writer => writer.Write(WhyNot(() => storeLicense(reader.ReadString()))));
        }));

    /// <returns>This member's row up to which the peer has all.</returns>
    /// <exception cref="ConnectionException">The peer did not answer.</exception>
    public async Task<long> SendAuditAsync(int peer, AuditRun run)
    {
        var request = BinaryFields.Encode(writer =>
        {
            writer.Write(AuditTag);
            writer.Write(run.After);
            writer.Write(run.UpTo);
            writer.WriteStrings(run.Entries.ConvertAll(AuditFile.Encode));
        });
        return BinaryFields.Decode(await journal.AskPeerAsync(peer, request, AuditTimeout), reader => reader.ReadInt64());
    }

    /// <exception cref="LicensingException">A peer does not have the license.</exception>
    public async Task AddLicenseAsync(string text)
    {
        if (InTouch is not [_, _] peers)
        {
            throw new LicensingException(
                ReturnCode.ServerBusy,
                "Nothing was added. All three HAL servers must be up, since one without the license could not rejoin.");
        }

        var request = BinaryFields.Encode(writer =>
        {
            writer.Write(LicenseTag);
            writer.Write(text);
        });
        var refusals = await Task.WhenAll(peers.Select(AskAsync));
        if (peers.Zip(refusals).FirstOrDefault(one => one.Second.Length > 0) is (var number, { } why))
        {
            throw new LicensingException(
                ReturnCode.BadConfiguration,
                $"HAL server {number} has not stored the license: {why} Mend that and add it again, as the other may have it.");
        }

        async Task<string> AskAsync(int peer)
        {
            try
            {
                var answer = await journal.AskPeerAsync(peer, request, LicenseTimeout);
                return BinaryFields.Decode(answer, reader => reader.ReadString());
            }
            catch (ConnectionException e)
            {
                return e.Error.Message;
            }
        }
    }

    private static string WhyNot(Action step)
    {
        try
        {
            step();
            return "";
        }
        catch (LicensingException e)
        {
            return e.Error.Message;
        }
    }
}
