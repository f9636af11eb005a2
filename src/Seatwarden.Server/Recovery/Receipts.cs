using System.Collections.Concurrent;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Recovery;

/// <summary>The last commit that granted a seat or a borrow.</summary>
internal sealed record LastGrant(CommitId Id, DateTimeOffset Time, int TimeoutSeconds);

/// <summary>
/// A receipt names the server's last grant. Clients show their latest when they come back, which is how a server that was
/// put back to an old state finds out. Only a holder of the site's credential can make one.
/// </summary>
/// <param name="lastGrant">Gives null while clients must keep the receipts that they have.</param>
internal sealed class Receipts(Func<LastGrant?> lastGrant)
{
    private const int TagBytes = 16;

    private readonly ConcurrentDictionary<string, Issued> _latest = [];

    public byte[] For(ServerCredential credential)
    {
        if (lastGrant() is not { } last)
        {
            return [];
        }

        var issued = _latest.GetValueOrDefault(credential.Vendor.Name);
        if (issued is null || !ReferenceEquals(issued.Commit, last) || issued.Credential != credential)
        {
            var content = BinaryFields.Encode(writer =>
            {
                last.Id.Write(writer);
                writer.Write(last.Time);
                writer.Write(last.TimeoutSeconds);
            });
            issued = new(last, credential, [.. content, .. TagOf(content, credential)]);
            _latest[credential.Vendor.Name] = issued;
        }

        return issued.Receipt;
    }

    /// <returns>Null unless it is one of this site's.</returns>
    public static Evidence? Open(byte[] receipt, ServerCredential credential)
    {
        var isGenuine = receipt.Length > TagBytes
            && Hashes.AreEqual(TagOf(receipt[..^TagBytes], credential), receipt[^TagBytes..]);
        return isGenuine ? BinaryFields.Decode(receipt[..^TagBytes], Read) : null;

        static Evidence Read(BinaryReader reader) => new("a returning client", CommitId.Read(reader), reader.ReadTime())
        {
            TimeoutSeconds = reader.HasMore() ? reader.ReadInt32() : 0,
        };
    }

    private static byte[] TagOf(byte[] content, ServerCredential credential) =>
        Hashes.HmacSha256(credential.ReceiptKey, content)[..TagBytes];

    private sealed record Issued(LastGrant Commit, ServerCredential Credential, byte[] Receipt);
}
