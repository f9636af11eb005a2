using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Borrowing;

/// <summary>
/// One checkout on a borrow. Its fields are in the name of a locked file, since other processes can list that file but not read
/// it.
/// </summary>
/// <param name="Count">How many seats it uses.</param>
/// <param name="Client">Identifies the client, as a session does on the server.</param>
/// <param name="ShareCustom">A hash of the string that SHARE = CUSTOM compares.</param>
/// <param name="Nonce">Tells apart uses that are otherwise alike.</param>
internal sealed record BorrowUse(int Count, string Client, string ShareCustom, string Nonce)
{
    public const string Extension = ".use";

    public string FileName => $"{Count.Invariant()}-{Client}-{ShareCustom}-{Nonce}{Extension}";

    public static BorrowUse New(int count, Guid client, string shareCustom)
    {
        var custom = Convert.ToHexStringLower(Hashes.Sha256(shareCustom), 0, 12);
        return new(count, client.ToString("N"), custom, Guid.NewGuid().ToString("N"));
    }

    public static BorrowUse? Parse(string path) =>
        Path.GetFileNameWithoutExtension(path).Split('-') is [var digits, var client, var custom, var nonce]
        && Numbers.TryParse(digits, 1, int.MaxValue, out var count)
            ? new(count, client, custom, nonce)
            : null;

    /// <summary>
    /// Counts the seats that the uses need, as the server would. All are one user's on one host, so among shared seats only SHARE
    /// = CUSTOM can tell them apart.
    /// </summary>
    public static long SeatsOf(IReadOnlyCollection<BorrowUse> uses, IEnumerable<Feature> licenses) => licenses
        .Where(license => license.KeyType != KeyType.Token)
        .Select(license => license.Share)
        .DefaultIfEmpty()
        .Max(share => SeatsOf(uses, share));

    private static long SeatsOf(IEnumerable<BorrowUse> uses, Sharing share)
    {
        if ((share & (Sharing.Host | Sharing.User | Sharing.Custom)) == 0)
        {
            return Sum(uses);
        }

        var groups = uses.GroupBy(use => share.HasFlag(Sharing.Custom) ? use.ShareCustom : "");
        return groups.Sum(group => group.GroupBy(use => use.Client).Max(Sum));
    }

    private static long Sum(IEnumerable<BorrowUse> uses) => uses.Sum(use => (long)use.Count);
}
