using Seatwarden.Hosting;

namespace Seatwarden.Web.Logins;

/// <summary>Keeps who has logged in, under the secret in their cookie.</summary>
internal interface ISessionStore
{
    static readonly TimeSpan Lifetime = TimeSpan.FromHours(8);

    void Add(string secret, Identity identity);

    /// <returns>Null if there is no such session, or its lifetime is over.</returns>
    Identity? Find(string secret);

    void Remove(string secret);
}
