using System.Security.Cryptography;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Sqlite;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>Manages the shop's API keys. Only their hashes are stored. A key has 256 random bits, so it needs no salt.</summary>
internal sealed class ApiKeys(OrderDatabase database)
{
    /// <returns>The key, which is not stored.</returns>
    public string Add(string name)
    {
        if (!Names.IsFeature(name))
        {
            throw Order.Mistake($"{UserText.Quote(name)} cannot name an API key. Use 1 to 64 letters, digits, _ or -.");
        }

        var key = $"swk_{RandomNumberGenerator.GetHexString(64, lowercase: true)}";
        const string Insert = "INSERT OR IGNORE INTO api_keys VALUES (?1, ?2, ?3)";
        var added = database.File.Run(Insert, name, Hashes.Sha256(key), database.Now);
        return added > 0 ? key : throw Order.Mistake($"There is an API key {name} already. Remove it, or choose another name.");
    }

    public void Remove(string name)
    {
        if (database.File.Run("DELETE FROM api_keys WHERE name = ?1", name) == 0)
        {
            throw Order.Mistake($"There is no API key {UserText.Quote(name)}.");
        }
    }

    public List<(string Name, string Created)> All() =>
        [.. database.File.Rows("SELECT name, created FROM api_keys ORDER BY name", row => (row.GetString(0), row.GetString(1)))];

    public string? NameOf(string key) => database.File
        .Rows("SELECT name FROM api_keys WHERE hash = ?1", row => row.GetString(0), [Hashes.Sha256(key)])
        .FirstOrDefault();
}
