namespace Seatwarden.Configuration.Accounts;

/// <summary>
/// Runs each lookup of a system group or user on its own thread, so that a slow directory service blocks nothing else. Any thread
/// may call it.
/// </summary>
internal sealed class SystemGroups(IAccountDirectory directory)
{
    private const int MostUsersAtOnce = 64;

    private readonly Lock _gate = new();
    private readonly SemaphoreSlim _threads = new(MostUsersAtOnce);
    private readonly Dictionary<string, Task<string[]?>> _asking = [];

    public static SystemGroups OfThisSystem() => new(OperatingSystem.IsWindows() ? new WindowsGroups() : new UnixGroups());

    /// <returns>
    /// An entry for each group whose lookup finished in time: its members, or null if there is no such group. A lookup that is
    /// still running is kept for the next call.
    /// </returns>
    public Dictionary<string, string[]?> MembersOf(string[] groups, TimeSpan timeout)
    {
        lock (_gate)
        {
            var questions = groups.ToDictionary(
                group => group,
                group => _asking.GetValueOrDefault(group) ?? OnOwnThread(() => directory.MembersOf(group)));
            Task.WaitAny([Task.WhenAll(questions.Values)], timeout);
            _asking.Clear();
            Dictionary<string, string[]?> answers = [];
            foreach (var (group, question) in questions)
            {
                if (question.IsCompletedSuccessfully)
                {
                    answers[group] = question.Result is { } accounts ? NamesOf(accounts) : null;
                }
                else if (!question.IsCompleted)
                {
                    _asking[group] = question;
                }
            }

            return answers;
        }
    }

    /// <returns>Whether the directory has answered, and the groups if it knows the user.</returns>
    public async Task<(bool IsAnswered, string[]? Groups)> GroupsOfAsync(string user, string[] among)
    {
        await _threads.WaitAsync();
        try
        {
            return (true, await OnOwnThread(() => directory.GroupsOf(user, among)));
        }
        catch (IOException)
        {
            return (false, null);
        }
        finally
        {
            _threads.Release();
        }
    }

    private static Task<T> OnOwnThread<T>(Func<T> ask) =>
        Task.Factory.StartNew(ask, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    // Adds each account without its domain, since a Windows client sends its name that way. A Unix client sends the name as its
    // machine has it.
    private static string[] NamesOf(string[] accounts) =>
        [.. accounts.Union(accounts.Select(account => account.Split('\\')[^1].Split('@')[0])).Order(StringComparer.Ordinal)];
}
