using System.Collections.Concurrent;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Recovery;

/// <summary>
/// The commit that receipts name: the latest that granted a seat or borrow, began an epoch, or was the first after a failure.
/// </summary>
internal sealed record LastGrant(CommitId Id, DateTimeOffset Time, int TimeoutSeconds);

/// <summary>
/// Issues and verifies receipts. A receipt names the server's last grant, and is sent with each Welcome, heartbeat reply and
/// grant. A client shows its latest receipt when it reconnects, which is how a server that was rolled back to an old state finds
/// out. A receipt has an HMAC keyed from the site's credential, so a client cannot forge one to block seats.
/// </summary>
/// <param name="lastGrant">Returns null while clients must keep the receipts that they have.</param>
internal sealed class Receipts(Func<LastGrant?> lastGrant)
{
    private const int TagBytes = 16;

    private readonly ConcurrentDictionary<string, Issued> _latest = [];

    /// <summary>Returns the current receipt, or an empty array if there is none to give. Any thread may call this.</summary>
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

    /// <returns>The receipt as evidence, or null if this site did not issue it.</returns>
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
