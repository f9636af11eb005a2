using System.Security.Cryptography;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Logins;

internal sealed record AccountView(string Name, string Role, DateTime Created);

/// <summary>
/// The accounts of people and of shops, whose token is called an API key. Only hashes are stored. A token has 256 random bits, so
/// it needs neither a salt nor a throttle on guesses.
/// </summary>
internal sealed class Accounts(OrderDatabase database, string actor = "")
{
    public static string HashOf(string secret) => Convert.ToHexString(Hashes.Sha256(secret));

    /// <exception cref="FormatException">The vendor's service has no such role.</exception>
    public static AccountRole ParseRole(string? word) =>
        AccountRoles.All.Where(role => role != AccountRole.Scheduler && Words.Same(role.Spelling(), word)).ToList() is [var known]
            ? known
            : throw new FormatException($"{UserText.Quote(word ?? "")} is no role. The roles are viewer, operator and admin.");

    /// <returns>The token, which is not stored.</returns>
    public string Add(string name, AccountRole role) => database.InTransaction(() =>
    {
        if (!Names.IsFeature(name))
        {
            throw Order.Mistake($"{UserText.Quote(name)} cannot name an account or a key. Use 1 to 64 letters, digits, _ or -.");
        }

        var token = $"swk_{RandomNumberGenerator.GetHexString(64, lowercase: true)}";
        var values = new { name, role = role.Spelling(), hash = HashOf(token), database.Now };
        if (database.Execute("INSERT INTO accounts VALUES (@name, @role, @hash, @Now) ON CONFLICT DO NOTHING", values) == 0)
        {
            throw Order.Mistake($"There is an account or API key {name} already. Remove it, or choose another name.");
        }

        database.Record(order: null, actor, "add account", $"{name}, {role.Spelling()}");
        return token;
    });

    public void Remove(string name) => database.InTransaction(() =>
    {
        if (database.Execute("DELETE FROM accounts WHERE name = @name", new { name }) == 0)
        {
            throw Order.Mistake($"There is no account or API key {UserText.Quote(name)}.");
        }

        // A later account of the same name must not inherit these logins.
        database.Execute("DELETE FROM sessions WHERE name = @name AND person IS NULL", new { name });
        database.Record(order: null, actor, "remove account", name);
    });

    public List<AccountView> All() => database
        .Query<(string Name, string Role, string Created)>("SELECT name, role, created FROM accounts ORDER BY name")
        .ConvertAll(row => new AccountView(row.Name, row.Role, OrderJson.InUtc(row.Created).Value));

    public Identity? WithToken(string token) => Find("hash", HashOf(token.Trim()));

    public Identity? Named(string name) => Find("name", name);

    // An identity serves one request, so its role need not be read again.
    private Identity? Find(string column, string value) =>
        database.Query<(string Name, string Role)>($"SELECT name, role FROM accounts WHERE {column} = @value", new { value })
            is [var (name, role)]
            ? new(name, () => AccountRoles.Parse(role)) { IsAccount = true }
            : null;
}
