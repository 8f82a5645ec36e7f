// The Worker whose size bundle-size.js measures.
import { batch, fromD1, inArgs, scanAll, sql, t } from "rowkit";

const User = t.row({ id: t.int, name: t.text, bio: t.text.nullable(), createdAt: t.timestamp });

export default {
  async fetch(request, env) {
    const db = fromD1(env.DB);
    const ids = await request.json();
    await batch(db, [
      sql`update users set views = views + 1 where id in ${inArgs(ids)}`,
      sql`insert into visits (at) values (${new Date()})`,
    ]);
    return Response.json(
      await scanAll(db, sql`select * from users where id in ${inArgs(ids)}`.into(User)),
    );
  },
};
