-- The postgres image runs this once, as its superuser, when its volume is empty.
\getenv password POSTGRES_PASSWORD
CREATE ROLE wemledger LOGIN PASSWORD :'password';
CREATE DATABASE wemledger OWNER wemledger ENCODING 'UTF8' TEMPLATE template0;
-- The other containers hold that password, so the superuser signs in only from inside this one.
ALTER ROLE CURRENT_USER PASSWORD NULL;
