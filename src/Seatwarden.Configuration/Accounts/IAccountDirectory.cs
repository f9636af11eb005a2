namespace Seatwarden.Configuration.Accounts;

/// <summary>Looks up the operating system's users and groups. A call may block for a long time on a directory service.</summary>
internal interface IAccountDirectory
{
    /// <returns>Null if there is no such group. Under sssd or winbind a group may list none of its members.</returns>
    /// <exception cref="IOException">The directory cannot be asked.</exception>
    string[]? MembersOf(string group);

    /// <returns>The groups in <paramref name="among"/> that <c>id</c> shows the user in. Null if there is no such user.</returns>
    /// <exception cref="IOException">The directory cannot be asked.</exception>
    string[]? GroupsOf(string user, string[] among);
}
