using System.Text.Json;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Storage;
using Seatwarden.Web.Logins;

namespace Seatwarden.Vendor.Logins;

/// <summary>The console's sessions. They are in the database, so that any instance of the service can take any request.</summary>
internal sealed class StoredSessions(OrderDatabase database, ILoginSite site) : ISessionStore
{
    public void Add(string secret, Identity identity) => database.Execute(
        "DELETE FROM sessions WHERE ends < @Now; INSERT INTO sessions VALUES (@hash, @Name, @person, @ends)",
        new
        {
            database.Now,
            hash = Accounts.HashOf(secret),
            identity.Name,
            person = identity.Person is null ? null : JsonSerializer.Serialize(identity.Person),
            ends = (database.Time.GetUtcNow() + ISessionStore.Lifetime).ToSecond(),
        });

    public Identity? Find(string secret)
    {
        const string Query = "SELECT name, person FROM sessions WHERE hash = @hash AND ends > @Now";
        return database.Query<(string, string?)>(Query, new { hash = Accounts.HashOf(secret), database.Now }) switch
        {
            [(var name, null)] => new Accounts(database).Named(name),
            [(_, { } json)] when JsonSerializer.Deserialize<Person>(json) is { } person => site.IdentityOf(person),
            _ => null,
        };
    }

    public void Remove(string secret) =>
        database.Execute("DELETE FROM sessions WHERE hash = @hash", new { hash = Accounts.HashOf(secret) });
}
