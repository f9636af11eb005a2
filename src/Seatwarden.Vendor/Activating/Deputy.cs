using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing.Signing;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Activating;

/// <summary>Keeps the deputy key of <see cref="KeySuccession"/>, and what each of the vendor's keys has signed of it.</summary>
internal static class Deputy
{
    private const string OwnName = "deputy";

    /// <summary>Has the key vouch for the deputy, for the day when it is replaced. The caller must hold a transaction.</summary>
    /// <returns>The text of the succession from the earlier keys to this one, or null if it is the first.</returns>
    public static string? SuccessionTo(this OrderDatabase database, SigningKey key)
    {
        var rows = database.Query<(string Name, string Value)>("SELECT name, value FROM succession ORDER BY name").ToDictionary();
        var own = key.Public.Fingerprints.First();
        byte[][] earlier = [.. rows.Keys.Except([OwnName, own]).Select(name => Convert.FromBase64String(rows[name]))];
        if (rows.ContainsKey(own) && earlier.Length == 0)
        {
            return null;
        }

        var text = rows.GetValueOrDefault(OwnName) ?? Store(database, OwnName, SigningKey.Create(key.Public.Name).ToText(null));
        var deputy = SigningKey.Parse(text, "The deputy key", passphrase: () => "");
        var (ofDeputy, present) = (deputy.Public.Certificate.RawData, key.Public.Certificate.RawData);
        if (!rows.ContainsKey(own))
        {
            Store(database, own, Convert.ToBase64String(key.SignRecord(KeySuccession.ToVouchForDeputy(ofDeputy))));
        }

        var forPresent = deputy.SignRecord(KeySuccession.ToVouchForSuccessor(present));
        return earlier.Length == 0 ? null : new KeySuccession(ofDeputy, earlier, present, forPresent).ToText();
    }

    private static string Store(OrderDatabase database, string name, string value)
    {
        database.Execute("INSERT INTO succession VALUES (@name, @value)", new { name, value });
        return value;
    }
}
