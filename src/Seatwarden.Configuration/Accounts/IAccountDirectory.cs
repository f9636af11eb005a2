namespace Seatwarden.Configuration.Accounts;

/// <summary>The operating system's users and groups. A directory service may hold a call for long.</summary>
internal interface IAccountDirectory
{
    /// <returns>Null if there is no such group. Under sssd or winbind a group may list none of its members.</returns>
    /// <exception cref="IOException">The directory cannot be asked.</exception>
    string[]? MembersOf(string group);

    /// <returns>Those of the groups that <c>id</c> shows the user in. Null if there is no such user.</returns>
    /// <exception cref="IOException">The directory cannot be asked.</exception>
    string[]? GroupsOf(string user, string[] among);
}
